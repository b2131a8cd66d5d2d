// Defines what subcommands share: their interface, the exit statuses and usage errors.

/** The exit statuses. */
export const SUCCESS = 0;
export const FAILURE = 1;
export const WRONG_USAGE = 2;

/** What a subcommand's module exports. */
export interface Command {
  /** Takes the arguments after the subcommand's name, and gives the exit status. */
  run(args: string[]): number | Promise<number>;
}

/** The command line is wrong, as opposed to what it names. */
export class UsageError extends Error {}

/** Ours, or one from `parseArgs`. */
export function isUsageError(error: unknown): boolean {
  return (
    error instanceof UsageError ||
    String((error as NodeJS.ErrnoException)?.code).startsWith('ERR_PARSE_ARGS_')
  );
}
