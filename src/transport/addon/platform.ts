// Names the folder of prebuilds/ that holds the binary for this system, processor and C library.
import { existsSync, readFileSync } from 'node:fs';

const MUSL_LOADERS: Record<string, string> = {
  x64: '/lib/ld-musl-x86_64.so.1',
  arm64: '/lib/ld-musl-aarch64.so.1',
};

/** A system may have musl beside glibc, so what counts is which one this process has loaded. */
function usesMusl(): boolean {
  try {
    if (process.platform !== 'linux' || !existsSync(MUSL_LOADERS[process.arch] ?? '')) return false;
  } catch {
    // The permission model hides the file.
    return false;
  }
  try {
    return readFileSync('/proc/self/maps', 'latin1').includes('/ld-musl-');
  } catch {
    return true;
  }
}

export function platformName(): string {
  return `${process.platform}-${process.arch}${usesMusl() ? '-musl' : ''}`;
}
