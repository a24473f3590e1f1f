const payload = 40
min W
total : W >= payload + wing + fuel
wing >= 2*S + 0.02*W^1.5/S^0.5
fuel >= 3*W/S
def loading = W/S
plot weights
sweep payload from 20 to 80
plot sweep loading
report design.html design
