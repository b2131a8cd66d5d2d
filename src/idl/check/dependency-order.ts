// Visits declarations in dependency order, and reports cycles.

import type { DiagnosticLog, Position } from '../diagnostics.js';
import { MAX_NESTING } from '../input-limits.js';
import type { Declaration } from '../model.js';

export interface Dependency {
  target: Declaration;
  at: Position;
}

export interface DependencyRule {
  dependenciesOf(declaration: Declaration): Dependency[];
  /** `chain` reads like `A -> B -> A`. */
  describeCycle(name: string, chain: string): string;
  /** Gets only the dependencies that are safe to follow, each of them visited already. */
  visit?(declaration: Declaration, accepted: Dependency[]): void;
}

interface Step {
  declaration: Declaration;
  pending: Dependency[];
  accepted: Dependency[];
  height: number;
}

const SHOWN_LINKS = 8;

/**
 * Visits each declaration after those that it depends on. A link that closes a cycle, or makes a chain
 * too long, is reported and left out, so that later passes can recurse without a guard.
 */
export function inDependencyOrder(
  declarations: Declaration[],
  rule: DependencyRule,
  diagnostics: DiagnosticLog,
): void {
  const heights = new Map<Declaration, number>();
  const placeInPath = new Map<Declaration, number>();
  const path: Step[] = [];

  function enter(declaration: Declaration): void {
    placeInPath.set(declaration, path.length);
    path.push({
      declaration,
      pending: rule.dependenciesOf(declaration).toReversed(),
      accepted: [],
      height: 0,
    });
  }

  function follow(step: Step, link: Dependency): void {
    const height = link.target.module ? heights.get(link.target) : 0;
    const place = placeInPath.get(link.target);
    if (height !== undefined && height < MAX_NESTING) {
      step.accepted.push(link);
      step.height = Math.max(step.height, height + 1);
    } else if (height !== undefined) {
      diagnostics.report(
        link.at,
        `'${step.declaration.name}' is nested past the limit of ${MAX_NESTING} levels.`,
      );
    } else if (place !== undefined) {
      const names = path.slice(place, place + SHOWN_LINKS).map(({ declaration }) => declaration.name);
      if (path.length - place > SHOWN_LINKS) names.push('...', step.declaration.name);
      const { name } = step.declaration;
      diagnostics.report(link.at, rule.describeCycle(name, [name, ...names].join(' -> ')));
    } else {
      step.pending.push(link);
      enter(link.target);
    }
  }

  for (const start of declarations) {
    if (!heights.has(start)) enter(start);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const link = step.pending.pop();
      if (link) {
        follow(step, link);
      } else {
        path.pop();
        heights.set(step.declaration, step.height);
        rule.visit?.(step.declaration, step.accepted);
      }
    }
  }
}
