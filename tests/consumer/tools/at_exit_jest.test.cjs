require("./at_exit.cjs")(require("@weak/ref"), { test, expect });
