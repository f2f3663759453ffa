// A stack of protons, 32 bytes each: place and residual range, then direction and sign. The first 32 hold its height.
import { STACK_BYTES } from "./work";

export function isEmpty(stack: usize): bool {
  return load<u32>(stack) === 0;
}

/** New histories start only when the stacks are empty, so they hold some tens of protons and have room for 1,023. */
export function push(stack: usize, place: v128, direction: v128, range: f32, sign: f32): void {
  const height = load<u32>(stack) + 32;
  if (height >= STACK_BYTES) unreachable();
  store<u32>(stack, height);
  v128.store(stack + height, f32x4.replace_lane(place, 3, range));
  v128.store(stack + height, f32x4.replace_lane(direction, 3, sign), 16);
}

/** The address of the top proton, which holds until the next push. */
export function pop(stack: usize): usize {
  const height = load<u32>(stack);
  store<u32>(stack, height - 32);
  return stack + height;
}
