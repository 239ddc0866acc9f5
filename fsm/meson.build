subdir('mining')
