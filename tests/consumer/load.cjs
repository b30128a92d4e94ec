require("./main_job.cjs")(require("@weak/ref"));
