/* One direction of a link, as native/core/links has it: a ring, the writer's queue behind it, the reader's
   inbox after it, and on each side a space's thread and a link's thread. Each access to a shared word is a
   step of its own, and they are sequentially consistent. */

#define RING 2
#define MOST_QUEUED 1
#ifdef SHORT
#define MESSAGES 2
#else
#define MESSAGES 3
#endif
/* The second message is larger than the ring. Each ends at one of these positions. */
#define SIZE(message) (message == 1 -> 3 : 2)
#define IS_BOUNDARY(at) (at == 0 || at == 2 || at == 5 || at == 7)

/* Shared memory. */
byte ring[RING], written, read;
bool reader_sleeps, writer_waits;
/* A byte on the socket, or an interrupt, for that side's link thread. */
bool wakes_reader, wakes_writer;
/* The writer's process. */
bool send_mutex;
byte put, read_when_last_loaded, queued, full_at;
/* The reader's process. */
bool receive_mutex, is_asleep, is_busy_for_good;
byte position, inbox, taken;

inline lock(mutex) { atomic { !mutex -> mutex = true } }

inline take_flag(flag, wakes) {
  if
  :: flag ->
    atomic { was_set = flag; flag = false }
    if :: was_set -> atomic { wakes = true; was_set = false } :: else fi
  :: else
  fi
}

inline room_for(wanted) {
  atomic {
    if :: RING - (put - read_when_last_loaded) < wanted -> read_when_last_loaded = read :: else fi;
    count = RING - (put - read_when_last_loaded);
    count = (count < wanted -> count : wanted)
  }
}

inline put_bytes() {
  do
  :: atomic { count > 0 -> ring[put % RING] = put; put++; count-- }
  :: else -> break
  od
}

inline publish() { written = put; take_flag(reader_sleeps, wakes_reader) }

/* Link::Flush */
inline flush() {
  do
  :: queued > 0 ->
    room_for(queued);
    if
    :: count == 0 ->
      writer_waits = true;
#ifndef NO_SECOND_LOOK_FOR_ROOM
      room_for(queued)
#endif
    :: else
    fi;
    if :: count == 0 -> break :: else -> queued = queued - count; put_bytes() fi
  :: else -> break
  od;
  if :: written != put -> publish() :: else fi;
#if defined(WAKE_WHENEVER_FULL)
  if :: queued > 0 -> wakes_reader = true :: else fi
#elif !defined(NO_WAKE_WHEN_FULL)
  if :: queued > 0 && full_at != put -> full_at = put; wakes_reader = true :: else fi
#endif
}

/* Link::Drain */
inline drain() {
  lock(receive_mutex);
  last = written;
  do
  :: atomic {
      position != last && (!IS_BOUNDARY(position) || inbox < MOST_QUEUED) ->
      assert(ring[position % RING] == position);
      position++;
      if :: IS_BOUNDARY(position) -> inbox++; is_asleep = false :: else fi
    }
  :: atomic { position == last || (IS_BOUNDARY(position) && inbox >= MOST_QUEUED) -> last = 0 }; break
  od;
  read = position;
  take_flag(writer_waits, wakes_writer);
  receive_mutex = false
}

inline poll() { if :: written != position -> drain() :: else fi }

inline watch_while_asleep() {
  reader_sleeps = true;
#ifndef NO_SECOND_LOOK_FOR_BYTES
  poll()
#endif
}

/* Link::Write */
active proctype writing_space() {
  byte message, count;
  bool was_set;
  for (message : 0 .. MESSAGES - 1) {
    lock(send_mutex);
    if :: queued == 0 -> room_for(SIZE(message)) :: else fi;
    queued = queued + SIZE(message) - count;
    if :: count > 0 -> put_bytes(); publish() :: else fi;
    if :: queued > 0 -> flush() :: else fi;
    send_mutex = false
  }
}

active proctype writing_link() {
  byte count;
  bool was_set;
  do
  :: atomic { wakes_writer -> wakes_writer = false };
    lock(send_mutex);
    flush();
    send_mutex = false
  od
}

active proctype reading_space() {
  byte last;
  bool was_set;
  do
  :: atomic { inbox > 0 -> inbox--; taken++ };
#ifndef NO_WAKE_FOR_ROOM_IN_INBOX
    if :: inbox == MOST_QUEUED - 1 -> wakes_reader = true :: else fi
#endif
  :: inbox == 0 ->
    if :: poll() :: skip fi;
    if
    :: atomic { inbox == 0 -> is_asleep = true };
      watch_while_asleep();
      !is_asleep
    :: inbox > 0
    fi
  :: is_busy_for_good = true; break
  od
}

/* Link::Run */
active proctype reading_link() {
  byte last;
  bool was_set;
  do
  :: atomic { wakes_reader -> wakes_reader = false };
    drain();
#ifndef NO_WATCH_AGAIN
    if :: is_asleep -> watch_while_asleep() :: else fi
#endif
  od
}

/* When all is still, a reader that listens has everything. A busy one holds its writer up only with a full
   inbox, so that a writer can exit. The search also fails if the threads can wake each other for ever. */
active proctype judge() {
  timeout;
  assert((is_busy_for_good -> (queued == 0 || inbox >= MOST_QUEUED) : taken == MESSAGES))
}
