/** A live chart over time, under its latest figures. While it is pointed at, the figures are of that moment. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import Plot from "uplot";
import { timeOfDay } from "../../format.ts";

interface ChartProps {
  readonly title: string;
  /** Unix milliseconds. */
  readonly times: readonly number[];
  readonly series: readonly { readonly name?: string; readonly values: readonly (number | null)[] }[];
  readonly format: (value: number) => string;
  /** The top of the scale. By default it follows the values. */
  readonly top?: number;
  /** The steps that the scale may take, where powers of ten will not do. */
  readonly steps?: number[];
}

const HEIGHT = 140;
const LEAST_SPAN_MS = 60_000;
const FONT = "11px sans-serif";

/** Read at each drawing, so that a chart follows the colour scheme. */
const colour =
  (name: string, alpha = "") =>
  () =>
    getComputedStyle(document.body).getPropertyValue(`--${name}`).trim() + alpha;

export function Chart({ title, times, series, format, top, steps }: ChartProps) {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot>(undefined);
  const [pointed, setPointed] = useState<number | null>();

  useLayoutEffect(() => {
    const axis = { stroke: colour("faint"), font: FONT, ticks: { show: false } };
    const options: Plot.Options = {
      width: holder.current!.clientWidth,
      height: HEIGHT,
      ms: 1,
      padding: [8, 4, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false }, points: { show: false } },
      hooks: { setCursor: [({ cursor }) => setPointed(cursor.idx)] },
      scales: {
        x: { range: ({ data: [at] }) => [Math.min(at[0]!, at[at.length - 1]! - LEAST_SPAN_MS), at[at.length - 1]!] },
        y: { range: (_, _least, most) => [0, top ?? (most * 1.2 || 1)] },
      },
      axes: [
        { ...axis, size: 24, space: 90, grid: { show: false }, values: (_, ticks) => ticks.map(timeOfDay) },
        {
          ...axis,
          size: 58,
          space: 26,
          incrs: steps,
          grid: { stroke: colour("line"), width: 1 },
          values: (_, ticks) => ticks.map(format),
        },
      ],
      series: [
        {},
        ...series.map((_, i) => ({
          stroke: colour(`series-${i}`),
          fill: colour(`series-${i}`, "1a"),
          width: 2,
          points: { show: false },
        })),
      ],
    };
    const made = new Plot(options, [[], ...series.map(() => [])], holder.current!);
    const sizes = new ResizeObserver(([entry]) => made.setSize({ width: entry!.contentRect.width, height: HEIGHT }));
    sizes.observe(holder.current!);
    plot.current = made;
    return () => {
      sizes.disconnect();
      made.destroy();
    };
  }, []);
  useLayoutEffect(() => plot.current!.setData([[...times], ...series.map(({ values }) => [...values])]), [times]);

  return (
    <section class="card chart" aria-label={title}>
      <h2>
        {title} {typeof pointed === "number" && <span class="faint">at {timeOfDay(times[pointed]!)}</span>}
      </h2>
      <p class="figures">
        {series.map(({ name, values }, i) => {
          const value = values.at(pointed ?? -1);
          return (
            <span>
              <strong>{typeof value === "number" ? format(value) : "–"}</strong>
              {name && <span class={`legend series-${i}`}>{name}</span>}
            </span>
          );
        })}
      </p>
      <div ref={holder} class="plot" aria-hidden="true" />
    </section>
  );
}
