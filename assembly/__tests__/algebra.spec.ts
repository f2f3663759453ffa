import {
  addProducts,
  admmPenalties,
  admmUpdate,
  combine,
  dotProduct,
  freeSpots,
  largestElement,
  multiply,
  projectWeights,
  roundingCost,
  twoLoop,
} from "../algebra/index";

/** Zeroed room for 12 f32, which is never collected, that starts with `values`. */
function vector(values: f32[] = []): usize {
  const address = heap.alloc(48);
  memory.fill(address, 0, 48);
  for (let i = 0; i < values.length; i++) store<f32>(address + (i << 2), values[i]);
  return address;
}

function element(address: usize, index: i32): f32 {
  return load<f32>(address + (index << 2));
}

/** Also checks that the padding is still zero. */
function expectVector(address: usize, wanted: f32[]): void {
  for (let i = 0; i < 12; i++) {
    expect(abs(element(address, i) - (i < wanted.length ? wanted[i] : 0)) < 1e-4).toBe(true);
  }
}

/** out = Hp, for five spots: H has 3 on its diagonal and 1 beside it. */
function timesHessian(p: usize, out: usize): void {
  for (let i = 0; i < 5; i++) {
    store<f32>(out + (i << 2), 3 * element(p, i) + (i > 0 ? element(p, i - 1) : 0) + element(p, i + 1));
  }
}

describe("vectors", () => {
  it("match plain arithmetic at every length", () => {
    for (let count = 0; count <= 9; count++) {
      const a = new Array<f32>(count).map<f32>((_, i) => <f32>(i * i) - 2);
      const b = new Array<f32>(count).map<f32>((_, i) => 3 - <f32>i);
      const combined = new Array<f32>(count);
      const doubled = new Array<f32>(count);
      let dot: f64 = 0;
      let largest: f32 = 0;
      for (let i = 0; i < count; i++) {
        dot += a[i] * b[i];
        largest = max(largest, a[i]);
        combined[i] = 2 * a[i] - 3 * b[i];
        doubled[i] = 2 * a[i] * b[i];
      }
      const out = vector();
      expect(dotProduct(count, vector(a), vector(b))).toBe(dot);
      expect(largestElement(count, vector(a))).toBe(largest);
      combine(count, 2, vector(a), -3, vector(b), out);
      expectVector(out, combined);
      multiply(count, vector(a), vector(b), out);
      addProducts(count, vector(a), vector(b), out);
      expectVector(out, doubled);
    }
  });
});

describe("the minimum weight", () => {
  it("is the paper's S with a cut of g/2, and binds a spot with an infinite cut", () => {
    const out = vector();
    const cuts = vector([2, 2, 2, 2, 2, Infinity, -Infinity]);
    projectWeights(7, vector([-1, 1.9, 2, 3, 5, 9, -9]), cuts, vector([4, 4, 4, 4, 4, 4, 4]), out);
    expectVector(out, [0, 0, 4, 4, 5, 0, 4]);
  });

  it("costs only the spots between 0 and g", () => {
    expect(roundingCost(5, vector([0, 1, 3.5, 4, 9]), vector([4, 4, 4, 4, 4]), vector([1, 2, 8, 1, 1]))).toBe(2);
  });
});

describe("ADMM", () => {
  it("penalises each spot by its state, and takes the paper's steps of z and u", () => {
    const x = vector([6, 3, 1, 3, 1]);
    const z = vector([5, 4, 0, 0, 0]);
    const y = vector([2, -8, 8, 0, 0]);
    const cuts = vector([2, 2, 2, 2, Infinity]);
    const floors = vector([4, 4, 4, 4, 4]);
    const curvatures = vector([2, 2, 2, 1, 1]);
    const penalties = vector();
    const pull = vector();
    admmPenalties(5, x, z, y, cuts, floors, curvatures, 0.5, 2, 10, penalties, pull);
    expectVector(penalties, [1, 4, 4, 2, 10]);
    expectVector(pull, [3, -12, 12, 6, 10]);
    // x + u is 8, 1, 3, 3, 1.
    expect(admmUpdate(5, x, z, y, cuts, floors, curvatures, penalties)).toBe(2 * 13 + 2 * 25 + 2 * 25 + 17 + 1);
    expectVector(z, [8, 0, 4, 4, 0]);
    expectVector(y, [0, 4, -4, -2, 10]);
  });
});

/** The table of steps, and of their changes of gradient under H. */
function pairsOf(steps: usize[]): usize {
  const pairs = vector();
  for (let i = 0; i < steps.length; i++) {
    const change = vector();
    timesHessian(steps[i], change);
    store<usize>(pairs + (i << 3), steps[i]);
    store<usize>(pairs + (i << 3), change, 4);
  }
  return pairs;
}

describe("L-BFGS", () => {
  it("frees the spots that can go downhill", () => {
    const free = vector();
    const cuts = vector([0, 0, 0, -Infinity, Infinity]);
    freeSpots(5, vector([1, 0, 0, 4, 0]), vector([1, 1, -1, 1, -1]), cuts, vector([0, 0, 0, 4, 4]), free);
    expectVector(free, [1, 0, 1, 0, 0]);
  });

  it("inverts H on the free spots, given conjugate steps that span them", () => {
    const pairs = pairsOf([vector([1, 1]), vector([1, -1]), vector([0, 0, 0, 0, 1])]);
    const direction = vector();
    const free = vector([1, 1, 0, 0, 1]);
    const gradient = vector([5, -1, 7, 7, 6]);
    expect(twoLoop(5, pairs, 3, free, vector([1, 2, 3, 4, 5]), gradient, vector(), direction)).toBe(true);
    expectVector(direction, [2, -1, 0, 0, 2]);
  });

  it("falls back on the scaled gradient where no step touches a free spot", () => {
    const direction = vector();
    const pairs = pairsOf([vector([0, 0, 1])]);
    expect(twoLoop(3, pairs, 1, vector([1, 1]), vector([2, 4, 1]), vector([6, 2, 9]), vector(), direction)).toBe(false);
    expectVector(direction, [3, 0.5]);
  });
});
