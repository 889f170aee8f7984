const GAP = 16;
const LEAST_CARD_WIDTH = 236;
const LEAST_NARROW_CARD_WIDTH = 150;
/** Under a card's picture: its name, facts and labels. */
const CAPTION_HEIGHT = 86;

interface GridLayout {
  columns: number;
  cardWidth: number;
  cardHeight: number;
  /** From one card to the next. */
  stepX: number;
  stepY: number;
}

export function gridLayout(width: number): GridLayout {
  const least = width < 500 ? LEAST_NARROW_CARD_WIDTH : LEAST_CARD_WIDTH;
  const columns = Math.max(1, Math.floor((width + GAP) / (least + GAP)));
  const cardWidth = Math.max(0, Math.floor((width + GAP) / columns) - GAP);
  const cardHeight = Math.round(cardWidth * 0.75) + CAPTION_HEIGHT;
  return { columns, cardWidth, cardHeight, stepX: cardWidth + GAP, stepY: cardHeight + GAP };
}

/** The card that a key leads to from card `from` of `count`; undefined for other keys. */
export function cardAfterKey(
  key: string,
  from: number,
  count: number,
  columns: number,
  pageRows: number,
): number | undefined {
  const lastRow = Math.floor((count - 1) / columns);
  const row = Math.floor(from / columns);
  const rowsOn = (rows: number): number =>
    from + (Math.max(0, Math.min(lastRow, row + rows)) - row) * columns;
  const target = {
    ArrowLeft: from - 1,
    ArrowRight: from + 1,
    ArrowUp: rowsOn(-1),
    ArrowDown: rowsOn(1),
    PageUp: rowsOn(-pageRows),
    PageDown: rowsOn(pageRows),
    Home: 0,
    End: count - 1,
  }[key];
  return target && Math.max(0, Math.min(count - 1, target));
}
