// The script is JavaScript, which keeps the browser's types out of the rest of the source.
export function start(): void;
