// The package is CommonJS, so that `import` and `require` share one instance.
export * from './index.js';
