<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>regenrail</groupId>
    <artifactId>cscpp-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>cscpp-example</artifactId>

  <properties>
    <program.name>compiler</program.name>
    <program.class>example.Compiler</program.class>
    <maven.install.skip>true</maven.install.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>regenrail</groupId>
      <artifactId>cscpp</artifactId>
      <version>0.1.0</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
