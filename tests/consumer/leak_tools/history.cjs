// A module that only its loader holds.
module.exports = [];
