module fksdict

go 1.24
