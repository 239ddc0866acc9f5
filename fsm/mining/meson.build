foreach name : ['candidates', 'dfs_code', 'growth', 'jsonl', 'lattice', 'level', 'ranking']
  extensions += 'fsm/mining' / name
endforeach
