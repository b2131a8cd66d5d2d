/* One call of a pool, and its place on the claim board of each of two workers, as src/pool has them. The pool
   may take the call back and offer it again, and a worker may die at any step. The call runs at most once,
   and it is never lost. */

#define WORKERS 2
#define MOST_MOVES 2
#define NOWHERE WORKERS

mtype = { Waiting, Reading, Started, Withdrawn };
mtype claim[WORKERS];
bool is_sent[WORKERS], is_answered[WORKERS], is_dead[WORKERS];
bool is_noticed[WORKERS];  /* The pool has heard of the death, and reads no more answers. */
bool is_taken[WORKERS];  /* The pool has the place in use. */
byte runs;
bool has_succeeded, has_failed;

inline compare_and_swap(place, next) {
  atomic { has_won = claim[place] == Waiting; if :: has_won -> claim[place] = next :: else fi }
}

inline load_and_store(place, next) {
  has_won = claim[place] == Waiting;
  if :: has_won -> claim[place] = next :: else fi
}

/* A worker whose space is stopped from outside counts as dead, and may still go on. */
inline may_die() { if :: is_dead[_pid] = true; goto dead :: is_dead[_pid] = true :: skip fi }

active [WORKERS] proctype worker() {
  bool has_won;
  do
  :: atomic { is_sent[_pid] -> is_sent[_pid] = false };
    may_die();
    compare_and_swap(_pid, Reading);
    if
    :: has_won ->
      may_die();
      atomic { if :: claim[_pid] == Reading -> claim[_pid] = Waiting :: else fi };
      may_die();
#ifdef START_WITHOUT_SWAP
      load_and_store(_pid, Started);
#else
      compare_and_swap(_pid, Started);
#endif
      if :: has_won -> may_die(); runs++; assert(runs == 1) :: else fi
    :: else
    fi;
    may_die();
    is_answered[_pid] = true
  od;
dead:
  skip
}

inline offer(place) {
  is_taken[place] = true;
  claim[place] = Waiting;
  is_sent[place] = true;
  at = place
}

inline take_answer(place) {
  is_answered[place] = false;
  is_taken[place] = false;
  if :: at == place -> assert(runs == 1); has_succeeded = true; break :: else fi
}

/* TaskOffer.mayGoElsewhere. A dead worker's place is never offered again. */
inline notice_death() {
  is_noticed[at] = true;
  atomic { has_won = claim[at] == Reading; if :: has_won -> claim[at] = Withdrawn :: else fi };
  if :: !has_won -> compare_and_swap(at, Withdrawn) :: else fi;
#ifdef NO_LOOK_AFTER_DEATH
  has_won = true;
#endif
  if
  :: has_won -> at = NOWHERE
  :: else -> has_failed = true; break
  fi
}

active proctype pool() {
  byte at = NOWHERE, moves;
  bool has_won;
  do
  :: at == NOWHERE && !is_taken[0] -> offer(0)
  :: at == NOWHERE && !is_taken[1] -> offer(1)
  :: is_answered[0] && !is_noticed[0] -> take_answer(0)
  :: is_answered[1] && !is_noticed[1] -> take_answer(1)
  :: at != NOWHERE && is_dead[at] -> notice_death()
  :: at != NOWHERE && moves < MOST_MOVES ->
    moves++;
#ifdef WITHDRAW_WITHOUT_SWAP
    load_and_store(at, Withdrawn);
#else
    compare_and_swap(at, Withdrawn);
#endif
    if
    :: has_won ->
#ifdef REUSE_BEFORE_REPLY
      is_taken[at] = false;
#endif
      at = NOWHERE
    :: else
    fi
  od
}

/* With both workers dead, the call waits for their successors. */
active proctype judge() {
  timeout;
  assert(has_succeeded || has_failed || (is_dead[0] && is_dead[1] && runs == 0))
}
