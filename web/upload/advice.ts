const INGEST = 'Copy it to the server with all its files, and run “tilehouse ingest” on the folder.';

const BY_NAME: [RegExp, string][] = [
  [/\.(mrxs|dat)$|^slidedat\.ini$/i, `A MIRAX slide is a .mrxs file and a folder of data. ${INGEST}`],
  [/\.(vms|vmu|ngr|opt)$/i, `A Hamamatsu VMS or VMU slide is several files. ${INGEST}`],
  [/\.(vsi|ets)$/i, 'An Olympus VSI slide is several files. Export it as one TIFF, and upload that.'],
  [/\.(zip|tar|tgz|gz|7z|rar)$/i, 'This is an archive. Unpack it, and upload the slides in it.'],
  [/\.(csv|tsv|xlsx)$/i, 'This is a table, not a slide. Labels are added with “tilehouse metadata import”.'],
  [/\.(geojson|xml)$/i, 'This is not a slide. Annotations are added with “tilehouse annotations import”.'],
];

export const FOLDER_ADVICE =
  'This is a folder. Drop the slides in it instead. If its files make up one slide, as with MIRAX or DICOM, copy it ' +
  'to the server and run “tilehouse ingest” on it.';

const isDicom = ({ name }: File): boolean => /\.dcm$|^DICOMDIR$/i.test(name);

/** What to do instead, if sending this file alone can't give a whole slide. */
export function adviceFor(file: File, chosen: readonly File[]): string | undefined {
  if (isDicom(file) && chosen.some((other) => other !== file && isDicom(other)))
    return `A DICOM slide has a file for each level. ${INGEST}`;
  const advice = BY_NAME.find(([pattern]) => pattern.test(file.name))?.[1];
  return advice ?? (file.size === 0 ? 'This file is empty. Copy it again.' : undefined);
}
