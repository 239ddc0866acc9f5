extensions += []
