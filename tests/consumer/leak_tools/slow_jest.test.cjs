require("./timeout.cjs")(require("@weak/ref"), test);
