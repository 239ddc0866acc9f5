# Only for other Cython modules: see plans.pxd.
