subdir('formats')
subdir('graph')
subdir('engine')
