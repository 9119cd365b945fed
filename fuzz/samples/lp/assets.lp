\* A quadratic
   objective *\
min -0.5 a - 0.25 b + [ 2 a ^ 2 + a * b + b^2 ] / 2
st
 a + b = 1
bounds
 a <= 0.9
end
