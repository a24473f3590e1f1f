# Lesson 3: laws from symbols, with the economic order quantity

echo A shop sells D items a year. An order costs K, and holding an item costs h a
echo year. How many, q, should it order?
const D, K, h
min cost = D*K/q + h*q/2
echo The weights depend on the exponents alone, so we need no numbers. This is the
echo square-root law (Harris 1913).
formula
pause

const D = 1200, K = 50, h = 3
solve
expect q = sqrt(2*D*K/h)
plot q
pause

echo The curve is flat near its foot, so errors in the data cost little. Let each be
echo wrong by up to a half:
robustness 0.5
pause

echo Even an exponent may be a symbol. Pumping costs less in a wide pipe, and the
echo pipe costs more.
new
const C1, C2, n
min cost = C1*D^-4.84 + C2*D^n
formula
