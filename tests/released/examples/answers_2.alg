min x
band: 1/(x - 2) >= 1
solve
expect status unattained
why
