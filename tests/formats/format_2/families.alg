# gpsolv format 2
new
index parts = bolt, nut, "wing nut"
const load[parts] = 4, 9, 16
const load[nut] = 25
const G[1..2,1..2] = 1, 0.1; 0.2, 1
index seg = 1..3
def own[i] = w[i] + i^2/w[i] for i in seg
minimize sum(load[p]*x[p] + 1/x[p] for p in parts) + sum(own[i] for i in seg)
top : w[i] <= 0.5*i + 0.5*G[1,1] for i in seg
restore system {"point": {"w[2]": 1.0}, "program_style": true, "members": {"top[3]": ["2*w[3]", "<=", "3 + G[1,1]", false], "fix_w[2]": ["w[2]", "=", "1", false]}, "order": ["top", "fix_w[2]"], "deleted": ["top[1]"]}
restore workspace {"parents": [null], "selected": 0, "focus": "top"}
