module.exports = {
  transform: {
    "\\.ts$": ["ts-jest", {
      tsconfig: { target: "ES2016", module: "commonjs", isolatedModules: true },
    }],
    "\\.cjs$": "babel-jest",
  },
};
