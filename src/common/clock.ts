/** A clock that never jumps. `performance.now` is another, but loading it adds milliseconds to every command. */
export const millisecondsUp = (): number => 1000 * process.uptime();
