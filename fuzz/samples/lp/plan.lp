\ Every section of an LP file.
Maximize
 profit: 8 tables + 5.5chairs - 1.5e0 café - oven[1] - 3 open + 10
Subject To
 wood: 9 tables + 5 chairs - open <= 45
 end: tables + oven[1] + 1 >= 3
 -4 <= chairs - 2.25 café <= 0
Bounds
 40 >= tables >= 1
 -inf <= chairs <= +infinity
 café free
 2 <= oven[1] <= 6
General
 tables
Binaries
 open
Semi-continuous
 oven[1]
End
