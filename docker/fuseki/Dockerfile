FROM maven:3.9-eclipse-temurin-17 AS jars
WORKDIR /build
COPY pom.xml ./
RUN mvn -B -q dependency:copy-dependencies -DoutputDirectory=lib

FROM eclipse-temurin:17-jre
RUN useradd --uid 10001 fuseki && install -d -o fuseki /data
COPY --from=jars /build/lib /opt/fuseki/lib
COPY start /opt/fuseki/start
USER 10001
WORKDIR /data
EXPOSE 3030
ENTRYPOINT ["sh", "/opt/fuseki/start", "/opt/fuseki/lib", "/data/tdb2"]
