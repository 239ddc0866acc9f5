foreach name : ['candidates', 'dfs_code', 'jsonl', 'lattice', 'level']
  extensions += 'fsm/mining' / name
endforeach
