package example;

import java.time.Instant;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

/** Serves users from the cache. Each shows when it was loaded. */
@SpringBootApplication
@EnableCaching
@RestController
public class Application {
    public record User(String id, Instant loadedAt) {}

    public static void main(String[] arguments) {
        SpringApplication.run(Application.class, arguments);
    }

    @GetMapping("/users/{id}")
    @Cacheable(cacheNames = "users", sync = true)
    public User find(@PathVariable String id) {
        return new User(id, Instant.now());
    }

    @DeleteMapping("/users/{id}")
    @CacheEvict("users")
    public void forget(@PathVariable String id) {}
}
