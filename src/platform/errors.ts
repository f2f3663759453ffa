/** Bad usage or input. The message names the file, the place and the cure, and is fit to show as it is. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}
