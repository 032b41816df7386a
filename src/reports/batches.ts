const ROWS_IN_A_BATCH = 500;

/** A report of many files is neither one huge string nor a write for each row. */
export function* batchesOf<Row>(rows: Row[]): Generator<Row[]> {
  for (let at = 0; at < rows.length; at += ROWS_IN_A_BATCH) yield rows.slice(at, at + ROWS_IN_A_BATCH);
}
