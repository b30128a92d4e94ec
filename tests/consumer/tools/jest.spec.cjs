require("./shared.cjs")(require("@weak/ref"), { test, expect, timers: jest });
