// What the npm package `assert` reads from Node. The bundler injects it; it is never a global.
export const process = { env: {}, emitWarning() {} };
