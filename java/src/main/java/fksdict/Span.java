package fksdict;

/** A range of a file's body. */
record Span(long at, long length) {}
