extensions += ['fsm/mining/candidates', 'fsm/mining/dfs_code', 'fsm/mining/level']
