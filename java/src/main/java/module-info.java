/** Reads the static dictionaries that {@code fksbuild} writes. Start at {@link fksdict.Dict}. */
module fksdict {
  exports fksdict;
}
