#!/bin/sh
# Takes the place of CXX where a test asks only whether a build has all its files. The real compiler reads each
# source with its headers, but generates no code, and the result of linking is the addon in $BUILT_ADDON.
for word; do
  [ "$previous" = -o ] && output=$word
  previous=$word
done
case $output in
  *.o) exec c++ -E "$@" ;;
  *) exec cp "$BUILT_ADDON" "$output" ;;
esac
