"""Building sharded dictionaries on Apache Spark, and joining against them.

A place is a URL that `pyarrow.fs` knows, a path in a given `filesystem`, or a path that the driver
and the executors all mount.
"""

from importlib.util import find_spec

if not all(map(find_spec, ("pyarrow", "pyspark"))):
    raise ImportError("fksdict.spark needs: pip install 'fksdict[spark]'")

from ._lookup import lookup
from ._publishing import clean
from ._write import write

__all__ = ["clean", "lookup", "write"]
