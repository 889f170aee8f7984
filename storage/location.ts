/** The store that is meant when none is named. */
export const storeLocation = (given: string | undefined): string =>
  given ?? (process.env['TILEHOUSE_STORE'] || 'tilehouse-data');
