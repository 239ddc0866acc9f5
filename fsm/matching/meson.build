extensions += 'fsm/matching/lines'
