subdir('formats')
subdir('graph')
subdir('engine')
subdir('matching')
