// Targets whose names and types disagree.
import { type Anatomy, naming, type Placed } from "./structures.js";

/** Rings and the like are often named after the target that they surround. */
const isNamedAsTarget = ({ name }: Placed): boolean => /^[PCGI]TV/i.test(name) && !/ring|shell|avoid/i.test(name);

/**
 * Where only the types speak for some structures and only the names for others, all count as targets, so that the user
 * has to choose. Beside a target on which both agree, another such name is most often a helper's.
 */
export function withDisputedTargets(anatomy: Anatomy): Anatomy {
  const { structures, placed, notices } = anatomy;
  const withRole = (role: string): Placed[] =>
    placed.filter(({ name }) => structures.some((each) => each.name === name && each.role === role));
  const [typed, named] = [withRole("target"), withRole("oar").filter(isNamedAsTarget)];
  if (named.length === 0) return anatomy;
  const withTypes = (some: readonly Placed[]): { name: string }[] =>
    some.map(({ name, roi }) => ({ name: `${name} (${roi.type})` }));
  if (typed.length === 0 || typed.some(isNamedAsTarget)) {
    const sentence =
      "These structures are named as targets, but their types say otherwise, so they are not taken as such";
    return { ...anatomy, notices: [...notices, ...naming(sentence, withTypes(named))] };
  }
  const sentence = "The structures' names and types disagree on the target, so each of these counts as one";
  return {
    ...anatomy,
    structures: structures.map((each) =>
      named.some(({ name }) => name === each.name) ? { ...each, role: "target" } : each,
    ),
    notices: [...notices, ...naming(sentence, withTypes([...named, ...typed]))],
  };
}
