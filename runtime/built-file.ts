/**
 * Where the build put a worker or a browser asset.
 * This file and the bundle's chunks both sit one folder below the package's root, so one path serves both.
 */
export function builtFile(name: string): URL {
  return new URL(`../dist/${name}`, import.meta.url);
}
