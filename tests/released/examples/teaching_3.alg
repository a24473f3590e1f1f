# The open tank
echo A tank with a square base x and height y must hold 32 cubic metres. Use the least steel.
min A = x^2 + 4*x*y
volume : x^2*y >= 32
plot x y
solve
echo The base takes a third of the steel, whatever the volume.
