subdir('mining')
subdir('matching')
