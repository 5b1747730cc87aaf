declare module 'node-gyp-build' {
  const findBuild: { resolve(packageRoot: string): string };
  export = findBuild;
}
