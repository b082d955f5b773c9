module fksbench

go 1.25.0

require (
	fksdict v0.0.0
	go.etcd.io/bbolt v1.5.0
)

require golang.org/x/sys v0.45.0 // indirect

replace fksdict => ../../go
