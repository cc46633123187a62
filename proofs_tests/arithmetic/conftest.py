from ball_oracles import spare_digits as spare_digits
