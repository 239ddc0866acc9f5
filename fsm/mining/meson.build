extensions += ['fsm/mining/candidates', 'fsm/mining/dfs_code', 'fsm/mining/jsonl', 'fsm/mining/level']
