export enum Reason {
  Refused = 'Refused.',
}
