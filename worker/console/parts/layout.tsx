/** The pieces that pages are laid out with. */

import type { ComponentChildren } from "preact";

interface Titled {
  readonly title: string;
  readonly about?: ComponentChildren;
  readonly actions?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export const Page = ({ title, about, actions, children }: Titled) => (
  <>
    <header class="heading">
      <div>
        <h1>{title}</h1>
        {about && <p>{about}</p>}
      </div>
      <div class="actions">{actions}</div>
    </header>
    {children}
  </>
);

export const Card = ({ title, about, actions, children }: Titled) => (
  <section class="card" aria-label={title}>
    <header class="heading">
      <div>
        <h2>{title}</h2>
        {about && <p>{about}</p>}
      </div>
      <div class="actions">{actions}</div>
    </header>
    {children}
  </section>
);

export const Facts = ({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }) => (
  <dl class="facts">
    {Object.entries(facts).map(([name, value]) => (
      <div key={name}>
        <dt>{name}</dt>
        <dd>{value}</dd>
      </div>
    ))}
  </dl>
);

interface ButtonProps {
  readonly look?: "primary" | "danger" | "quiet" | "quiet danger";
  readonly disabled?: boolean;
  readonly onClick: () => unknown;
  readonly children: ComponentChildren;
}

export const Button = ({ look, ...props }: ButtonProps) => <button type="button" class={look} {...props} />;

/** A figure, beside a bar of its size among others. */
export const Bar = ({ value, most, children }: { value: number; most: number; children: ComponentChildren }) => (
  <span class="bar">
    <span class="track">
      <span class="filled" style={{ width: `${(100 * value) / (most || 1)}%` }} />
    </span>
    <span>{children}</span>
  </span>
);
