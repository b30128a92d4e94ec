// A module that only its loader holds.
export default [];
