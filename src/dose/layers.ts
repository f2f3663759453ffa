// The energy layers of one beam.
import type { Layer, Machine } from "../case/machine.js";

/** Layers are three fifths of the lateral spacing apart, but never so far that the depth dose ripples. */
const LAYER_SPACING_SHARE = 0.6;
const WIDEST_LAYER_SPACING_MM = 5;
/** A machine's own steps are uneven, so they may exceed the wanted spacing by this share. */
const SPACING_SLACK = 0.15;
const SHIFTER_STEP_MM = 5;

/** `peakDepthMm` is in the patient, behind the shifter. */
export interface ShiftedLayer extends Layer {
  readonly shifterMm: number;
  /** Where the shifter is one of the machine's own. */
  readonly shifterId?: string;
}

export function layerSpacingMmOf(spotSpacingMm: number): number {
  return Math.min(LAYER_SPACING_SHARE * spotSpacingMm, WIDEST_LAYER_SPACING_MM);
}

/**
 * Every layer that the beam could use, shallowest first. With `shifterMm`, all are behind that shifter.
 * Otherwise one is used only for the depths that the machine's lowest energy overshoots.
 */
export function availableLayers({ layers, library }: Machine, shifterMm: number | undefined): ShiftedLayer[] {
  const own = library?.rangeShifters.toSorted((a, b) => a.waterEquivalentMm - b.waterEquivalentMm) ?? [];
  const behind = (thicknessMm: number): ShiftedLayer[] => {
    const shifterId = own.find(({ waterEquivalentMm }) => Math.abs(waterEquivalentMm - thicknessMm) < 0.05)?.id;
    return layers
      .map((layer) => ({ ...layer, peakDepthMm: layer.peakDepthMm - thicknessMm, shifterMm: thicknessMm, shifterId }))
      .filter(({ peakDepthMm }) => peakDepthMm > 0);
  };
  if (shifterMm !== undefined) return behind(shifterMm);
  const shallowestMm = layers[0].peakDepthMm;
  // The machine's thinnest that brings its lowest energy near the skin, or else its thickest.
  const chosen = own.find(({ waterEquivalentMm }) => waterEquivalentMm > shallowestMm - SHIFTER_STEP_MM) ?? own.at(-1);
  const shifted = behind(chosen?.waterEquivalentMm ?? SHIFTER_STEP_MM * Math.ceil(shallowestMm / SHIFTER_STEP_MM));
  return [...shifted.filter(({ peakDepthMm }) => peakDepthMm < shallowestMm - 0.5), ...behind(0)];
}

/** As few of the layers as keep `spacingMm`, from the first that reaches `deepestMm` up to the surface. */
export function thinLayers(layers: readonly ShiftedLayer[], deepestMm: number, spacingMm: number): ShiftedLayer[] {
  const reaching = layers.findIndex(({ peakDepthMm }) => peakDepthMm >= deepestMm);
  const kept: ShiftedLayer[] = [];
  for (let i = reaching < 0 ? layers.length - 1 : reaching; i >= 0; ) {
    kept.unshift(layers[i--]);
    while (i > 0 && kept[0].peakDepthMm - layers[i - 1].peakDepthMm <= spacingMm * (1 + SPACING_SLACK)) i--;
  }
  return kept;
}
