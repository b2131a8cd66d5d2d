/* A giver hands a reference on to a receiver, twice at most, between threads. Each inbox is one queue for all
   its writers, and the notice of a space's end follows that space's messages. Either may end at any step. */

#define GIVER 0
#define RECEIVER 1
#define HANDINGS 2

mtype = { Call, Grant, Release, Ended };
chan home_inbox = [12] of { mtype, byte };
byte in_receivers_inbox;
bool has_ended[2], is_watched[2] = true;
byte count[2];  /* At the home, for each holder. */

inline finish(space) {
  atomic {
    has_ended[space] = true;
    if :: is_watched[space] -> home_inbox!Ended, space :: else fi
  }
}

proctype giver() {
  byte handings;
  bool holds = true;
  do
  :: atomic {
      holds && handings < HANDINGS && !has_ended[RECEIVER] ->
      handings++;
#if defined(MESSAGE_BEFORE_GRANT)
      in_receivers_inbox++
    };
    home_inbox!Grant, GIVER
#elif defined(GRANT_BEFORE_MESSAGE)
      home_inbox!Grant, GIVER
    };
    /* The message may fail by itself. */
    if :: in_receivers_inbox++ :: skip fi
#else
      /* Space::SendWithStaged holds both inboxes' locks. */
      home_inbox!Grant, GIVER;
      in_receivers_inbox++
    }
#endif
  :: holds -> home_inbox!Release, GIVER; holds = false
  :: !holds -> break
  :: finish(GIVER); break
  od
}

proctype receiver() {
  do
  :: atomic { in_receivers_inbox > 0 -> in_receivers_inbox-- };
    home_inbox!Call, RECEIVER;
    if :: home_inbox!Release, RECEIVER :: finish(RECEIVER); break fi
  od
}

/* A receiver may also end with references unread, or before the home has heard of it. */
proctype receiver_or_not() {
  if :: run receiver() :: finish(RECEIVER) fi
}

proctype home() {
  mtype kind;
  byte space;
  do
  :: atomic {
      home_inbox?kind, space ->
      if
      :: kind == Call -> assert(count[space] > 0)
      :: kind == Release -> assert(count[space] > 0); count[space]--
      :: kind == Ended -> count[space] = 0; is_watched[space] = false
      :: kind == Grant ->
        assert(count[GIVER] > 0);
        count[RECEIVER]++;
        /* Space::Watch gives notice even of a space that has ended already. */
        if
        :: !is_watched[RECEIVER] ->
          is_watched[RECEIVER] = true;
#ifndef NO_NOTICE_OF_EARLIER_END
          if :: has_ended[RECEIVER] -> home_inbox!Ended, RECEIVER :: else fi
#endif
        :: else
        fi
      fi
    }
  od
}

init {
  atomic {
    count[GIVER] = 1;
    if :: is_watched[RECEIVER] = false :: skip fi;
    run giver();
    run receiver_or_not();
    run home()
  };
  timeout;
  assert(count[GIVER] == 0 && count[RECEIVER] == 0)
}
