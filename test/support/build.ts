import { execFileSync } from 'node:child_process';

/** Tests that start the command line need dist/ to be current. */
export default function build() {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
}
