// Checks whether the interface that an object offers fits this thread's version of it.

import type { Description, InterfaceDescription, MethodDescription } from './description.js';
import { type InterfaceDefinition, versionsOf } from './interfaces.js';
import { isSameType } from './same-type.js';

/** How one method's signature differs from another's, if it does. */
export function signatureDifference(
  a: InterfaceDescription,
  ofA: MethodDescription,
  b: InterfaceDescription,
  ofB: MethodDescription,
): string | undefined {
  const isSame = (x: number | undefined, y: number | undefined): boolean =>
    x === undefined || y === undefined ? x === y : isSameType(a.types ?? [], x, b.types ?? [], y);
  if (!isSame(ofA.params, ofB.params)) return 'has other parameters';
  if (!isSame(ofA.returns, ofB.returns)) return 'has another result';
  return ofA.oneway === ofB.oneway ? undefined : 'differs in being one-way';
}

/** Why an object that has an interface's GUID does not fit this version of it, if it does not. */
export function mismatch(offered: Description, wanted: InterfaceDefinition): string | undefined {
  const byGuid = new Map(offered.map((each) => [each.guid, each]));
  for (const ours of wanted.lineage.map((definition) => definition.describe())) {
    const theirs = byGuid.get(ours.guid);
    for (const [index, method] of ours.methods.entries()) {
      const other = theirs?.methods[index];
      let problem: string | undefined = 'is missing';
      if (theirs && other) {
        problem =
          other.name === method.name
            ? signatureDifference(ours, method, theirs, other)
            : `has ${other.name}() in its place`;
      }
      if (problem) return `the method ${method.name}() of ${ours.name} ${problem} in the object's version`;
    }
    if (!theirs) return `the object's version does not extend ${ours.name}`;
  }
  return undefined;
}

/** Keyed by the list of versions. Adding a version replaces that list, which drops the stale answers. */
const mismatchCache = new WeakMap<object, WeakMap<Description, string>>();

/** Why the object fits none of this thread's versions of an interface, if there are any. */
export function mismatchWithKnown(offered: Description, guid: string): string | undefined {
  const versions = versionsOf(guid);
  if (versions.length === 0) return undefined;
  const known = mismatchCache.get(versions) ?? new WeakMap<Description, string>();
  let verdict = known.get(offered);
  if (verdict === undefined) {
    const problems = versions.map((version) => mismatch(offered, version) ?? '');
    verdict = problems.includes('') ? '' : problems[0];
    mismatchCache.set(versions, known.set(offered, verdict));
  }
  return verdict || undefined;
}
