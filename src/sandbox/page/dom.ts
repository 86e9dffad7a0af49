export type Child = Node | string | false | undefined;

/** Strings become text nodes, so nothing that a message holds is ever read as HTML. */
export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export function byId(id: string): HTMLElement {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element;
}

const drawn = new WeakMap<HTMLElement, string>();

/** Redraws only when the data differs, so that focus and selection survive. Says whether it did. */
export function redraw(element: HTMLElement, data: unknown, draw: () => Child[]): boolean {
  const key = JSON.stringify(data) ?? "";
  if (drawn.get(element) === key) return false;
  drawn.set(element, key);
  element.replaceChildren(...draw().filter((child) => child !== false && child !== undefined));
  return true;
}
