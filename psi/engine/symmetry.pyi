# Only for other Cython modules: see symmetry.pxd.
