/** A proton beam line's base data. */
export interface Machine {
  readonly name: string;
}
