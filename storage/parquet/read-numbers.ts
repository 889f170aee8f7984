/** The named numeric columns of a Parquet file that is in memory. */
export async function readNumberColumns<Name extends string>(
  bytes: Uint8Array,
  names: readonly Name[],
): Promise<Record<Name, Float64Array>> {
  const { parquetMetadata, parquetRead } = await import('hyparquet');
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  const columns = Object.fromEntries(
    names.map((name) => [name, new Float64Array(Number(metadata.num_rows))]),
  );
  await parquetRead({
    file,
    metadata,
    columns: [...names],
    onChunk({ columnName, columnData, rowStart }) {
      const column = columns[columnName]!;
      for (let row = 0; row < columnData.length; row++) column[rowStart + row] = Number(columnData[row]);
    },
  });
  return columns as Record<Name, Float64Array>;
}
