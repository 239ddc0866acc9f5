# Only for other Cython modules: see dfs_code.pxd.
