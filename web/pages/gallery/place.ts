/** Where the user was in the gallery. It outlasts a visit to another page, and a reload. */
export interface Place {
  /** The search, filters and order that it holds for. */
  search: string;
  top: number;
  /** The card that had the focus. */
  fileID?: string | undefined;
}

const STORAGE_KEY = 'tilehouse.gallery';

export function savedPlace(search: string): Place | undefined {
  try {
    const place = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? 'null') as Place | null;
    return place?.search === search ? place : undefined;
  } catch {
    return undefined;
  }
}

export function savePlace(place: Place): void {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(place));
  } catch {
    // Storage is blocked, so the gallery opens at its top.
  }
}
