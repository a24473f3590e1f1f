# A design study: a pumped water main and its storage tank, with sensitivities and sweeps
# The model and its prices are illustrative. Units are SI, with power in kW and money in dollars.

const demand = 0.12      # m3/s, averaged over the day
const length = 4000      # m of pipe
const lift = 45          # m from the river to the tank's floor
const friction = 0.018   # Darcy's factor
const efficiency = 0.75  # of the pump and its motor
const tariff = 0.14      # $/kWh when running round the clock; a shorter day avoids the dear hours
const rate = 0.06, years = 20
const worth = (1 - (1 + rate)^-years)/rate  # the present worth of one dollar a year
const steel = 19600      # $/m3 of pipe wall
const stress = 6e7       # Pa allowed in the wall
const trench = 160       # $/m for a pipe 1 m across
const plate = 180        # $/m2 of tank
const motor = 2400       # $ for a pump of 1 kW
const reserve = 6        # hours of pumping that the tank holds
const scour = 2.5        # m/s that the lining stands

# D pipe bore, t wall, v speed, q flow, f share of the day spent pumping,
# H head, P power, and r, h, V the tank's radius, height and volume
min cost = steel*pi*D*t*length + trench*length*D^0.7 + motor*P^0.8 +
    8760*tariff*worth*P*f^1.2 + plate*2*pi*r*h + plate*2*pi*r^2
supply : q*f >= demand
flow : pi*D^2*v/4 >= q
head : H >= lift + h + friction*length*v^2/(19.62*D)
power : efficiency*P >= 9.81*q*H
# The wall takes the head, and the surge when the pump trips.
hoop : 2*t*stress >= 9810*D*H + 1e6*D*v
store : V >= 3600*reserve*q
tank : pi*r^2*h >= V
lining : v <= scour
duty : f <= 0.9
handling : t >= 0.005

solve
expect status optimal

echo Which numbers are worth checking?
sensitivity

echo Electricity rises by a third. The old answer bounds the new one before any solving.
whatif tariff = 0.187

echo The town grows. Watch the surge take over from handling in setting the wall.
sweep demand from 0.02 to 0.5 points 9 log

echo Two prices at once. "export grid.csv" would write the table.
sweep tariff from 0.08 to 0.24 points 3, steel from 15000 to 30000 points 3
