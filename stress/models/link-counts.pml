/* The counts of one object across a link, as src/space has them. Either process may be killed at any step.
   The survivor then reads some first part of what was sent, and the notice of the end last. */

#define SENDS 3
#define CALLS 2

mtype = { Reference, Revoked, Reply, Call, Release };
chan to_holder = [SENDS + CALLS + 1] of { mtype };
chan to_home = [SENDS + CALLS] of { mtype, byte };

bool is_home_killed, is_holder_killed;
byte count;               /* At the home. */
byte held, orb, pending;  /* At the holder. `held` is its local count. */
bool is_revoked;

active proctype home() {
  byte sends, released;
  do
  :: atomic { sends < SENDS && !is_revoked -> to_holder!Reference; count++; sends++ }
  :: atomic { count > 0 && !is_revoked -> is_revoked = true; to_holder!Revoked }
  :: atomic { to_home?Call, _ -> assert(count > 0); to_holder!Reply }
  :: atomic {
      to_home?Release, released ->
      assert(released <= count);
#ifdef NO_NUMBER_IN_RELEASE
      count = 0;
#else
      count = count - released;
#endif
      released = 0
    }
  :: is_holder_killed ->
#ifndef NO_DROP_AT_HOLDERS_END
    count = 0;
#endif
#ifdef NO_LAST_WORD
    if :: to_home?Release, released -> assert(released <= count) :: skip fi;
#endif
    break
  :: is_home_killed = true; break
  od
}

inline drop(references) {
  held = held - references;
  to_home!Release, orb - held;
  orb = held
}

active proctype holder() {
  byte calls;
  do
  :: atomic { to_holder?Reference -> held++; orb++ }
  :: atomic { to_holder?Revoked -> if :: held > 0 -> drop(held) :: else fi }
  :: atomic { to_holder?Reply -> pending-- }
  :: atomic { held > 0 && calls < CALLS -> to_home!Call, 0; calls++; pending++ }
  :: atomic { held > 0 -> drop(1) }
  :: atomic { held > 1 -> drop(held) }
  :: is_home_killed ->
#ifndef NO_DROP_AT_HOMES_END
    held = 0;
    orb = 0;
    pending = 0;
#endif
    break
  :: is_holder_killed = true; break
  od
}

/* Being killed is always possible, so "all is still" is spelled out for two that live. */
#define IS_SETTLED (!is_home_killed && !is_holder_killed && len(to_home) == 0 && len(to_holder) == 0)

active proctype judge() {
  if
  :: atomic { IS_SETTLED -> assert(count == orb && pending == 0 && (!is_revoked || count == 0)) }
  :: timeout ->
    assert(is_home_killed || count == 0);
    assert(is_holder_killed || (held == 0 && pending == 0))
  fi
}
