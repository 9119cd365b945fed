\ plan
Minimize
 obj: + 3 e1 - 1 pine_tables + 2 Constant + [ + 2 e1 ^ 2 + 2 e1 * pine_tables ] / 2 - 7.5
Subject To
 wood: + 2 e1 + 0.1 pine_tables >= 1
 wood_up: + 2 e1 + 0.1 pine_tables <= 6
Bounds
 0 <= e1 <= 4
 -2 <= pine_tables <= 7
 Constant = 1
Generals
 pine_tables
End
