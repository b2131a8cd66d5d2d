// A deep view is a function to JavaScript, but in a message it stands for something else.

/** Returns what to send in the function's place, or the function. Unset until this thread uses `deep`. */
export let standInForFunction: ((value: object) => unknown) | undefined;

export function setFunctionStandIns(standIn: (value: object) => unknown): void {
  standInForFunction = standIn;
}
