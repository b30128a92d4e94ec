require("./shared.cjs")(require("@weak/ref"), { test, expect, mocks: jest });
