/**
 * The named numeric columns of one of our own Parquet files. In each row group a column is one plain page, so its values
 * are the end of its chunk. Decoding them as any Parquet would make a BigInt of each, and take five times as long.
 */
export async function readNumberColumns<Name extends string>(
  bytes: Uint8Array,
  names: readonly Name[],
): Promise<Record<Name, Float64Array>> {
  const { parquetMetadata } = await import('hyparquet');
  const file = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const footerBytes = file.getUint32(bytes.length - 8, true) + 8;
  const metadata = parquetMetadata(new Uint8Array(bytes.subarray(-footerBytes)).buffer);
  const columns = names.map((name) => {
    const values = new Float64Array(Number(metadata.num_rows));
    let row = 0;
    for (const group of metadata.row_groups) {
      const chunk = group.columns.find((each) => each.meta_data!.path_in_schema[0] === name)!.meta_data!;
      const end = Number(chunk.data_page_offset + chunk.total_compressed_size);
      decoders[chunk.type as keyof typeof decoders](
        file,
        end,
        values.subarray(row, (row += Number(group.num_rows))),
      );
    }
    return [name, values];
  });
  return Object.fromEntries(columns) as Record<Name, Float64Array>;
}

/** Each fills `values` from the bytes before `end`. */
const decoders = {
  INT32(file: DataView, end: number, values: Float64Array): void {
    for (let row = 0, at = end - 4 * values.length; at < end; at += 4)
      values[row++] = file.getInt32(at, true);
  },
  INT64(file: DataView, end: number, values: Float64Array): void {
    for (let row = 0, at = end - 8 * values.length; at < end; at += 8)
      values[row++] = file.getInt32(at + 4, true) * 2 ** 32 + file.getUint32(at, true);
  },
  DOUBLE(file: DataView, end: number, values: Float64Array): void {
    for (let row = 0, at = end - 8 * values.length; at < end; at += 8)
      values[row++] = file.getFloat64(at, true);
  },
};
